from firefrag.cli import main

raise SystemExit(main())
