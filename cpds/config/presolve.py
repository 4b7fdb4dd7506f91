"""Settings of what happens before the search. docs/reductions.md states and proves each rule."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReductionSettings:
    """Rules that shrink an instance and keep its optimum."""

    enabled: bool = True
    """Apply the rules below."""
    propagation: bool = True
    """A monitored zero-injection bus monitors its last neighbour."""
    enough_channels: bool = True
    """An installed PMU with channels enough watches all its neighbours."""
    unreachable: bool = True
    """A bus that no neighbour can monitor gets a PMU."""
    load_leaf: bool = True
    """A bus without zero injection gets a PMU that watches its leaf."""
    zero_injection_leaf: bool = True
    """A zero-injection bus keeps its propagation for its leaf."""
    twin_leaves: bool = True
    """Leaves beyond what their bus can monitor get PMUs."""
    last_channel: bool = True
    """A zero-injection bus that is one channel short counts as having enough."""
    single_channel: bool = True
    """A monitored bus that can use only one channel loses it."""
    clique: bool = True
    """A bus whose neighbours are all adjacent leaves its channels to them."""
    dominated_sites: bool = True
    """A site loses its channels if another PMU alone monitors all that it sees."""
    necessary_site: bool = True
    """The only site that can watch some fort gets a PMU."""
    idle_lines: bool = True
    """Drop the lines that no channel or propagation needs. This splits the grid at monitored buses."""
    narrow_components: bool = True
    """Solve trees, cacti and other components of treewidth up to 3 by dynamic programming."""
    pendant_pieces: bool = True
    """Replace such a piece that hangs on one bus by a smaller equivalent one."""
    chain_pieces: bool = True
    """Likewise a piece between two buses, such as a chain or parallel chains."""


@dataclass(frozen=True)
class DecompositionSettings:
    """Splitting an instance into parts that are solved one by one."""

    enabled: bool = True
    """Solve the connected components of the reduced instance one by one."""
    batch_buses: int = field(default=200, metadata={"minimum": 0})
    """Small parts share a model of up to this many buses, which takes about as long to solve as to set up."""
