"""From decibels and megahertz to the paper's x, and from its rates back to Mbit/s."""

import math
from dataclasses import dataclass
from typing import Any

from .. import checks

THERMAL_DBM_PER_MHZ = 10 * math.log10(1.380649e-23 * 290 * 1e3 * 1e6)
"""kT at the standard temperature of 290 K."""


@dataclass(frozen=True)
class LinkBudget:
    """A radio: full transmit power, bandwidth, receiver noise figure and path loss at 1 m."""

    power_dbm: float
    bandwidth_mhz: float
    noise_figure_db: float
    path_loss_db: float

    def __post_init__(self) -> None:
        checks.positive("bandwidth_mhz", self.bandwidth_mhz)
        if not abs(checks.number("power_dbm", self.power_dbm)) < 300:
            raise ValueError(f"power_dbm must lie between -300 and 300, not {self.power_dbm}")
        for name in ("noise_figure_db", "path_loss_db"):
            if not 0 <= checks.number(name, getattr(self, name)) < 300:
                raise ValueError(f"{name} is a loss, from 0 to 300 dB, not {getattr(self, name)}")

    @classmethod
    def from_density(
        cls, dbm_per_mhz: float, bandwidth_mhz: float, noise_figure_db: float, path_loss_db: float
    ) -> "LinkBudget":
        """The radio that fills its band at the given power spectral density."""
        spread = 10 * math.log10(checks.positive("bandwidth_mhz", bandwidth_mhz))
        power = checks.number("dbm_per_mhz", dbm_per_mhz) + spread
        return cls(power, bandwidth_mhz, noise_figure_db, path_loss_db)

    @property
    def noise_dbm(self) -> float:
        """The noise power in the whole band."""
        return THERMAL_DBM_PER_MHZ + 10 * math.log10(self.bandwidth_mhz) + self.noise_figure_db

    def x(self, metres: float, alpha: float = 3.0) -> float:
        """x when the unit of length is `metres`: the SNR of a link that long at full power."""
        decades = checks.positive("alpha", alpha) * math.log10(checks.positive("metres", metres))
        snr_db = self.power_dbm - self.path_loss_db - 10 * decades - self.noise_dbm
        if abs(snr_db) > 300:
            raise ValueError(f"the budget gives an SNR of {snr_db:.0f} dB at {metres:g} metres")
        return 10 ** (snr_db / 10)

    def mbit_per_s(self, rate: Any, x: float) -> Any:
        """A rate, or an array of rates, of Eq. (1) or (2) in Mbit/s."""
        return rate * x * self.bandwidth_mhz / math.log(2)
