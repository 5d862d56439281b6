"""Thirteen faults that `fuzz` must find, and two claims that `rounding` must break."""

from subtle_models import declare_claims, declare_ports

declare_ports(is_sound=False)
declare_claims(is_sound=False)
