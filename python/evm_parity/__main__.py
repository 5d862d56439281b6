from evm_parity.cli import main

main()
