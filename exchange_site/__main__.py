import sys

from exchange_site.cli import main

sys.exit(main())
