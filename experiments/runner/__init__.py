"""Studies, the sweeps that run them, and the records that they leave."""

from gwmodels.experiments.runner.records import Record, read_records
from gwmodels.experiments.runner.study_file import read_study
from gwmodels.experiments.runner.sweep import Execution, Sweep

__all__ = ["Execution", "Record", "Sweep", "read_records", "read_study"]
