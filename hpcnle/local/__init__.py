"""Local solvers and sampling. They suggest points and prove nothing."""
