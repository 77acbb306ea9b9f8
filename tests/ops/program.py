"""Runs a program below a `Service`, so that it ends with the tests. PostgreSQL refuses to run as root."""

import subprocess
import sys

if __name__ == "__main__":
    user, *command = sys.argv[1:]
    sys.exit(subprocess.run(command, user=user or None).returncode)
