"""Plants faults in the Solidity, and reports those that the checks do not notice."""
