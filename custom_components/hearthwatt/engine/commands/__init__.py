"""One module for each subcommand of `hearthwatt`."""
