"""Settings as plain data, and the plug-ins that they name. `cpds` builds its own on these."""
