from .builders import (
    ProblemData as ProblemData,
    add_cut as add_cut,
    build_model as build_model,
    direct_qp as direct_qp,
    milp1 as milp1,
    problem_data as problem_data,
    read_plan as read_plan,
    relaxed_master as relaxed_master,
)
from .relaxation import relaxation_bound as relaxation_bound
