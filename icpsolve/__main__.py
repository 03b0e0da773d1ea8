from icpsolve.cli import main

main()
