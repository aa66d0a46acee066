# MOVED TO etkp.files.plans.wording
# ruff: noqa
from etkp.files.plans.wording import format_amount as readable  # MOVED  # noqa: F401
from etkp.files.plans.wording import format_flow as flow_shown  # MOVED  # noqa: F401
from etkp.files.plans.wording import format_value as value_shown  # MOVED  # noqa: F401
from etkp.files.plans.wording import describe_proof as proof  # MOVED  # noqa: F401
from etkp.files.plans.wording import format_gap as gap_shown  # MOVED  # noqa: F401
from etkp.files.plans.wording import describe_scope as scope  # MOVED  # noqa: F401
from etkp.files.plans.wording import count_customers as customers  # MOVED  # noqa: F401
