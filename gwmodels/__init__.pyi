# The table of exports. Each is imported on first use, which keeps `import gwmodels` quick.
from . import cuts as cuts, formulations as formulations, plugins as plugins
from .api.changed_model import solve_model as solve_model
from .api.gromov import solve_gromov as solve_gromov
from .api.qap import solve_qap as solve_qap
from .api.solve import solve as solve, warm_up as warm_up
from .api.superpose import superpose as superpose
from .certificates.checking import Verification as Verification, verify as verify
from .cloud.cloud import Cloud as Cloud
from .cloud.example import example_pair as example_pair
from .cloud.features import element_cost as element_cost
from .distances.matrix import PairwiseResult as PairwiseResult
from .distances.nearest import nearest as nearest
from .distances.neighbours import Neighbours as Neighbours
from .distances.pairwise import pairwise as pairwise
from .errors import (
    CertificateError as CertificateError,
    GWError as GWError,
    InputError as InputError,
    LicenceError as LicenceError,
    MissingPackageError as MissingPackageError,
    SolverError as SolverError,
    UnsupportedError as UnsupportedError,
)
from .experiments.families import register_family as register_family
from .formulations.registry import register_formulation as register_formulation
from .readers.qaplib import read_qaplib as read_qaplib
from .readers.reading import read_cloud as read_cloud, read_clouds as read_clouds
from .result.alignment import Alignment as Alignment
from .result.result import Iteration as Iteration, Matching as Matching, Result as Result, Status as Status
from .result.superposition import Superposition as Superposition
from .solvers.methods import register_method as register_method, register_solver as register_solver
from .version import __version__ as __version__
