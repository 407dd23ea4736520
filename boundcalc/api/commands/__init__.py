"""The commands, one a file. The command line, the REPL and Python all call these."""
