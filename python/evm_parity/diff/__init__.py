"""What a change to the Solidity does to results and gas."""
