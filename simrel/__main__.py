from simrel.cli import main

main()
