"""The default sampler, and what its models say of a study's limits."""

from explore.jobs.search.sampler.models import Modeller
from explore.jobs.search.sampler.prices import limit_prices
from explore.jobs.search.sampler.sampling import TRIAL, SurrogateSampler

__all__ = ["TRIAL", "Modeller", "SurrogateSampler", "limit_prices"]
