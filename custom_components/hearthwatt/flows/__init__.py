"""The steps of the config flow: a module for each kind of entry and of device."""
