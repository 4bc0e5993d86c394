from neardup_store.cli.main import main

main()
