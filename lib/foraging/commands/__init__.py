"""The `foraging` command, and how it reads and executes notebooks."""
