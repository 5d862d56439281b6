import sequence_models
import stateful_models

sequence_models.declare(is_faulty=False)
stateful_models.declare(is_faulty=False)
