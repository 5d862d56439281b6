"""The same without the faults."""

from subtle_models import declare_claims, declare_ports

declare_ports(is_sound=True)
declare_claims(is_sound=True)
