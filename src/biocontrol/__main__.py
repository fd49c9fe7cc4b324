import sys

from biocontrol.cli import main

sys.exit(main())
