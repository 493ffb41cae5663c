import sys

from mbstats.cli import main

sys.exit(main())
