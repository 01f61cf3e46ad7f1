from g2ptool.cli import main

main()
