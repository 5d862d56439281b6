"""The DNMM pool: an oracle-priced pool of a base and a quote token."""
