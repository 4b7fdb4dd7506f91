"""The polytopes of the models, and cuts found on small windows. `cpds.lab` has the public names."""
