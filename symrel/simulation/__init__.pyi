from .estimates import estimate as estimate
