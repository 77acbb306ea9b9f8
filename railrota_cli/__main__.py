from railrota_cli import main

main()
