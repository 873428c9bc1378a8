from . import simulation as simulation
from . import theory as theory
from .enumeration import algorithm_a as algorithm_a
from .enumeration import branch_and_bound as branch_and_bound
from .io.budget import LinkBudget as LinkBudget
from .io.budget import bit_per_s_hz as bit_per_s_hz
from .io.networks.links import read_links as read_links
from .io.tables.options import InputWarning as InputWarning
from .network import Network as Network
from .network import random_network as random_network
from .rates import quadratic_form as quadratic_form
from .rates import quadratic_rates as quadratic_rates
from .rates import shannon_rates as shannon_rates
from .shifting import plain_shift as plain_shift
from .solution import Solution as Solution
from .solvers.fair.frames import frame as frame
from .solvers.network.channel import solve_shannon as solve_shannon
from .solvers.network.scheduling import schedule as schedule
from .solvers.search.exact import solve_exact as solve_exact
from .solvers.search.exhaustive import solve_on_off as solve_on_off
from .solvers.shifts.shift import shift_algorithm as shift_algorithm
from .solvers.shifts.soft import soft_shift as soft_shift

__version__: str
