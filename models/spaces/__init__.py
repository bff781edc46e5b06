"""Other names for `formulations`, which programs may import."""

from ..formulations import Formulation as Space
from ..formulations import formulation_of as space_of

__all__ = ["Space", "space_of"]
