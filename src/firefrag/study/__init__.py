"""Study files: their tables, their random variables and how those are sampled."""

from firefrag.study.model import Study
from firefrag.study.table import Table
from firefrag.study.variables import Variable

__all__ = ["Study", "Table", "Variable"]
