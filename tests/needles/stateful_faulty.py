from stateful_models import declare

declare(is_faulty=True)
