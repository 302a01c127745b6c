from .build import shaped as shaped
from .endless import refuse_if_endless as refuse_if_endless
from .frontiers import explore_frontiers as explore_frontiers
from .listing import listed_states as listed_states
from .missions import ends_a_phase as ends_a_phase, mission_rules as mission_rules
from .systems import layout_of as layout_of, system_rules as system_rules
from .trees import part_rules as part_rules, tree_rules as tree_rules
