"""``python -m uwbpaper``."""

from .cli import main

raise SystemExit(main())
