"""Accelerated life tests: fits, checks, and intervals that cover with few failures."""

from . import datasets
from .errors import DataError, DoubtfulResult, FitError
from .fitting import Fit, fit
from .intervals import Estimate
from .laws import Arrhenius, Eyring, Law, LogLinear, Power
from .lifedata import LifeData
from .model import Model
from .plans import Plan
from .simulation import Replicates, replicate, simulate
