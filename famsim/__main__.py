from famsim.cli.app import main

main()
