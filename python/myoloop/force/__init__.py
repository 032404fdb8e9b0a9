"""Maps from EMG envelopes to force, as scikit-learn regressors."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
