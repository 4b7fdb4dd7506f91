"""How kernels are interpreted, compiled and cached. The interface is `bnc.jit`."""
