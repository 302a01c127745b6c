from .any_size import OF_ANY_SIZE as OF_ANY_SIZE
from .build import no_chain as no_chain
from .improvement import improvement_by as improvement_by
from .method import ON_CHAIN as ON_CHAIN
from .recovery import recovery_by as recovery_by
