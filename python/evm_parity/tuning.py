"""Every number that steers the search, with its reason. None can change a verdict on an input, only which are tried.

Effort is counted, not timed, so that a seed repeats. One unit is about a microsecond. Changing any of these changes
the cases that a seed gives; `scripts/compare-needles` and `scripts/benchmark` show what it does to strength and speed.
"""

# How much guided search each job gets.

FUZZ_EFFORT_PER_CASE = 40
"""About as long as a default run spends on its drawn cases, so neither half starves the other."""
LEAST_FUZZ_EFFORT, MOST_FUZZ_EFFORT = 100_000, 400_000
"""A short run still solves the easy boundaries; a long one has the search of a default run, and then restarts."""
RESTART_EVERY_SHARDS, RESTART_EFFORT_DIVISOR = 40, 4
"""A long run starts a smaller search afresh now and then, since a new start reaches other paths."""
ROUNDING_EFFORT_PER_CASE = 40
"""As in `fuzz`; its other cases climb from the worst error."""
DIFF_EFFORT_PER_CASE = 100
"""It runs fewer cases than `fuzz`, and a change often shows only at a boundary."""
MUTANT_EFFORT_PER_CASE = 150
"""A mutant that is left differs at a boundary or not at all."""
NODE_EFFORT = 600_000
"""Calls to a node are few and slow, so each should be well chosen."""
EXPORT_EFFORT = 100_000
"""Enough to reach each branch, which is all that a vector is for."""
SLOW_ENGINE_DIVISOR = 50
"""py-evm gets this much fewer cases by default, so that a run still ends in about a minute."""

# Drawing.

REALISTIC = 2**100
"""About a trillion tokens of 18 decimals. Most of a uint256 only overflows, so usual draws stay below this."""
SPECIAL_SHARE, SPECIAL_SHARE_OF_ONE_INPUT = 0.35, 0.08
"""Of edges, dust, round numbers and constants. With one number to draw, they would soon be all repeats."""
WILD_SHARE, WILD_SHARE_BESIDE_MOSTLY = 0.5, 0.15
"""Of whole-range values in a mixed draw: less where the user has said what is usual."""
LONGEST_ARRAY, LONGEST_BYTES, USUAL_LENGTH_DIVISOR = 32, 100, 4
"""Long enough to cross a few words of the encoding. Most are shorter, which runs faster and shrinks better."""
ENTRIES_PER_MAPPING = 3
"""Keys of a mapping that get drawn values in one call; any later ones hold zero. A transfer touches two."""
LONGEST_NAMED, MOST_LANDMARKS = 1024, 200
"""A constant up to this may be a length of `bytes`; and this many such lengths and strings are tried first."""
LONGEST_BOUNDED = 256
"""Where a type has a greatest length, that length is drawn too, up to this."""
REDRAW_SHARE = 0.7
"""To vary a number is mostly to draw it again, and otherwise to step to a neighbour."""
ITEM_CHANGE_SHARE = 0.6
"""To vary an array is mostly to change an item, and otherwise to change its length or order."""
BATCH = 250
"""Cases in one entry to the engine. More gains little, and delays what is learnt from them."""
VARIED_TOGETHER = 50
"""Cases in which the same input is varied, since that is done a column at a time."""
SECOND_VARIATION_SHARE = 0.5
"""Some faults need two inputs to move at once."""
TOO_MANY_REVERTS = 0.35
"""Past this share, every other batch varies cases that returned, since a revert hides the code behind it."""
FRESH_BATCH_EVERY = 4
"""Where only returning cases are compared, all other batches vary cases that returned."""
DRAWN_CASES_DIVISOR = 4
"""At least one case in this many is drawn, for the faults that a trace cannot see."""
MOST_REJECTIONS = 200_000
"""Refusals by `where` in a row, after which its domain counts as empty."""

# Tracing. Past each limit a trace goes on unrecorded, or ends.

TRACED_STEPS, STEPS_PER_EFFORT = 40_000, 4
"""Instructions of bytecode: enough for a 256-turn loop, at a few milliseconds."""
TRACED_OPERATIONS = 6000
"""Comparisons and divisions of a Python model."""
MOST_NODES = 3000
"""The solver evaluates a tape again at each step, so its cost grows with this."""
MOST_DETAILED_NODES = 30_000
"""For a trace that explains a counterexample, which is run a few times and never solved."""
HITS_PER_PLACE = 8
"""Turns of a loop that are aimed at. Later ones seldom differ in kind."""
WIDEST_BITS = 2048
"""Of a traced value. Repeated squaring would otherwise double the length at each step."""
MOST_TANGLES = 4
"""Remainders and masks in a row, past which there is no solving for a value."""
LONGEST_TRACED_BYTES, LONGEST_WORD = 192, 42
"""Of `bytes` or a string that is followed, as one number that fits those bits; and of a model's own that are drawn."""
MOST_BLIND_SPOTS = 6
"""Reported for one check."""
MOST_CONSTANTS, MOST_KEYS = 200, 16
"""Of a model's constants: how many are drawn, and how many of the largest are tried as keys of its tables."""

# Choosing what to aim at.

FIRST_DRAWS, MOST_IDLE_DRAWS = 4, 40
"""Runs to trace before solving starts; and in all, while nothing has turned up to solve for."""
DRAWING_SHARE = 0.25
"""Of the effort, for tracing new draws. They reach paths that no single flip leads to."""
CANDIDATES_PER_DRAW = 4
"""So that `where` usually lets one through."""
VARIED_DRAW_SHARE = 0.5
"""The rest are drawn afresh, so that the search does not close in on its first paths."""
RUNS_PER_SITE, REVERTING_RUNS_PER_SITE = 6, 2
"""Starting points kept for each site. Whether a goal can be met depends on the other inputs."""
TURNS_PER_BRANCH = 3
"""Early tries at a branch that has gone one way only. Most such are checks that cannot fail."""
GIVE_UP_AT, WEAR_WHEN_MET = 24, 6
WEAR_OF_BRANCH, WEAR_OF_DIVISION, WEAR_OF_LIMIT = 1, 2, 6
"""Each attempt wears a site toward being given up: least while it has a goal that was never met, and least of all
for a branch, which may lead to new code."""
SHAKE_SHARE = 0.6
"""Of later attempts, that first alter the inputs. Whether a remainder can be hit depends on their factors."""
PATH_KEEPING_SHARE, MOST_LATER_GUARDS = 0.3, 40
"""Of attempts that also keep to the rest of the path, so that no clamp further on hides a difference."""
RETRACE_SHARE = 0.3
"""Of flips to a way that has been seen, that are traced all the same: the path after it may be new."""
MOST_FAILED_GOALS, HOPELESS_FLIP_EVERY = 2, 3
"""After which a division's other goals are left; and attempts, of which one tries a flip whose tie was never near."""
FIRST_PATIENCE = 0.25
"""Of a goal's effort, in a site's first attempt, and this much more in each next. Most that are met need no more."""
MOST_KEPT = 2000
"""Inputs kept for varying. It bounds the memory."""
COST_OF_DRAW, COST_OF_TRACE, COST_OF_TURN, COST_OF_GOAL = 40, 20, 30, 15
"""The fixed part of each, in effort."""

ENLARGING_SHARE = 0.75
"""Of attempts at a float's rounding, that first make its inputs as large as the path allows, where digits run out."""
COST_OF_LOGARITHM, LOGARITHMS_PER_GOAL = 40, 150
"""The effort of one, in fifty digits; and how many more of them a goal may take than its usual effort pays for."""
SWEPT_SHARDS, SWEPT_SHARE, SWEPT_BASES = 2, 0.7, 4
"""Lone bits fill up to this share of each of the shards that follow the first, set into a few cases that returned."""
CLIMBED_SITES, CLIMBS_ON_CONTRACT = 10, 0.25
"""Sites aimed at from one input in a search for the worst error; and the share of such inputs traced in bytecode."""
BOUNDARY_WALKS, PAIRS_PER_WALK, COST_PER_STEP_OF_WALK = 12, 4, 150
"""From one input: pairs of inputs that move along a boundary; pairs of divisions on each; and the effort of a step."""

# Solving.

MOST_LINES = 4
"""Directions tried for one goal. A few inputs do as well as all of a wide struct's."""
REPAIRS = 6
"""Rounds of mending the conditions that a move has broken."""
NUDGES, NUDGE_REACH = 12, 999
"""Small moves of one input, after each of which another may land on a value that it stepped over."""
COST_PER_GOAL, COST_PER_GUARD, COST_WHEN_NESTED = 1500, 10, 12_000
"""The effort after which a goal is given up. A curved equality needs a solve at each step of another."""

# Telling faults apart.

SORTED_PER_BATCH = 12
"""Differences of one look, in one batch, whose path through the model is found. That costs a slow run each."""
EXPLAINED_PER_SHAPE, EXPLAINED_SHAPES = 24, 8
"""In one shard: differences of one shape whose cause is looked for, each on a new path; and such shapes."""
FAULTS_PER_RANK = 6
"""Kept for one check. More than this is seldom read before the first are mended."""
REPAIRS_TRIED, NEAREST_VALUES = 250, 3
"""Runs with one value changed, in search of the change that ends a difference; and values tried for each event."""
CONTRACT_REPAIRS_TRIED = 80
"""The same in the contract, where a run costs more."""
NEARLY_THE_SAME = 0.01
"""The relative gap within which two constants may be one that is mistyped."""
PARTINGS_WEIGHED = 6
"""With small numbers, several changes end a difference by chance. The likeliest of this many is reported."""
LAST_TESTS = 4
"""Comparisons before a revert that may be the one that decided it. The compiler adds a few of its own."""
MOST_OUT_OF_GAS, MOST_IGNORED_OUT_OF_GAS = 1, 20
"""Each takes as long as thousands of cases, so a shard ends after this many: as a finding, or as cases not compared."""

# Shrinking.

SHRINK_TRIES, SLOW_SHRINK_TRIES, OUT_OF_GAS_SHRINK_TRIES = 4000, 300, 20
"""Runs spent on one counterexample: about a second's worth on revm, on py-evm, and where each burns all its gas."""
SOLVED_ROUNDS, SOLVED_SITES = 3, 24
"""Times that a counterexample is traced in order to solve for a smaller one; and its sites that are tried each time."""
MOST_PAIRED_NUMBERS, GOALS_PER_PAIR = 6, 24
"""Pairs that shrink together grow as the square of the first."""
SHRINKING_WORK = 6_000_000
"""For one sequence."""
LONG_SEQUENCE = 8
"""Past this many steps, what grows as their square is not tried."""
TIES_KEPT, EXPLAINED_STEPS = 3, 24
"""The last ties of a sequence, solved for again as it shrinks; and the last steps in which a cause is sought."""

# How much a stateful check plays.

DEFAULT_STEPS, DEFAULT_WORK = 60_000, 6_000_000
"""A default check ends at whichever comes first, so a contract with costly steps gets fewer."""
OVERTIME = 2.5
"""Times the default work, for as long as a function that changes state has never succeeded."""
WORK_OF_STEP, GAS_PER_WORK, WORK_OF_VIEW, BYTES_READ_PER_WORK, WORK_OF_SET_UP_CALL, CALLS_IN_A_START = (
    55,
    300,
    7,
    12,
    40,
    4,
)
"""Fitted to the built-in checks and the examples."""
GUIDED_SHARE_OF_WORK, HEAD_START_OF_GUIDE, GUIDED_SHARD_EVERY = 0.4, 0.1, 20
"""Tracing and solving keep pace with the rest. A long run starts them afresh in one shard of this many."""
SLOW_STEPS_DIVISOR, SLOW_SEQUENCE_DIVISOR = 10, 100
"""py-evm gets this much fewer steps by default; and this much less work for shrinking, which replays them all."""
MOST_SET_UPS_KEPT, MOST_VIEWS_KEPT, MOST_KEPT_SEQUENCES = 32, 2000, 400
"""They bound the memory, and the file that keeps a corpus between runs."""

# What is compared in a sequence.

KEYS_PER_STEP, WORDS_AS_KEYS, KEYS_OF_COMPUTED_VIEW = 12, 4, 2
"""After a step: readings of one getter; and words of a result or an event that may be keys. The last is at the end."""
MOST_KEYS_READ = 512
"""Of one mapping of a twin, at the end of a sequence. That is more than the longest has steps."""
KEYED_READINGS = 3
"""Times that the keys which a trace saw written are read, for one path through one function."""

# Drawing a step.

WEIGHT_OF_HELPER, WEIGHT_OF_QUOTE, WEIGHT_OF_READING, WEIGHT_OF_ACTIONS = 0.4, 0.4, 0.05, 2
"""Beside 1 for a function that changes state. The last is of a user's actions together, over all the rest."""
WEIGHT_OF_FAVOURED, EXAMPLE_SHARE = 2, 0.5
"""In `diff`: of a function that the change touches; and of calls that are taken from a twin's actions."""
SHARES_OF_FUNCTIONS = (1, 1, 1, 0.7, 0.5, 0.5, 0.3, 0)
"""That one sequence keeps. With 0, it calls a single function."""
TURNS_OF_SENDER_AS_ARGUMENT, MOST_NAMED_ACCOUNTS = 2, 6
"""Senders hold what there is to hold, so they are drawn more often than other addresses, such as the code's own."""
TURNS_OF_SUBJECT_AS_ARGUMENT = 8
"""A helper matters mostly for what it sends to the checked contract, or lets it take."""
REHEARSAL_SHARE, REHEARSALS_KEPT = 0.25, 8
"""Of new sequences, that begin with some of a set-up's calls again: those are known to work together."""
SEEN_SHARE, ECHO_SHARE, SAME_NAME_SHARE = 0.35, 0.15, 0.85
"""Of calls that take numbers from the run; that take up an earlier step; and in which that goes by the names."""
LOOKS_FOR_A_NUMBER, RECENT_READINGS, STOCK = 4, 3, 24
"""Most of a young state is zero. The last is how many inputs of each mood are drawn at once."""
USUAL_WAITS = (1, 12, 60, 3600, 86_400)
LONGEST_WAIT, LATEST_TIME, ORDINARY_TIME = 2**32, 2**33, 40 * 86_400
"""Far enough to wrap a 32-bit clock. A contract that runs out of gas only after more than the last is not at fault."""

# Choosing a sequence.

WAYS_ON = ("afresh",) * 4 + ("extend",) * 4 + ("repeat", "splice", "splice", "vary", "vary", "vary")
FRESH_LENGTHS, TAIL_LENGTHS = (3, 6, 12, 24, 40, 60), (3, 6, 12, 20)
"""Short ones are cheap to trace and to go on from. Long ones build up state, and show what was hidden."""
EXHAUSTED_TAIL_FACTOR, UNGUIDED_TAIL_FACTOR = 4, 10
"""Of those lengths: while the guide has nothing to do, and in a shard that has none."""
RETRYING_SHARE, LATEST_REFUSALS, RETRIES_IN_A_ROW = 0.25, 3, 3
"""While a function has never succeeded: sequences that end with it; its newest errors to start from; and its calls."""
CYCLE_LENGTHS, REPEATED_STEPS, REVERTS_IN_A_ROW = (1, 1, 1, 2, 2, 3), (6, 12, 36, 70, 70, 130, 270), 3
REVERTS_AT_A_DEAD_END = 10
"""In a row, after which a drawn sequence is given up."""
LONGEST_SEQUENCE = 400
"""A count of one byte must be able to wrap."""
MOST_FEATURES, MOST_GAS_COSTS, MOST_SUSPECTS = 2000, 20_000, 40
"""Of each kind in a corpus; of fingerprints of paths; and of sequences that wait to be traced, for one function."""
CLIMBING_SHARE, CLIMBS_IN_A_ROW, LONGEST_MEASURED = 0.5, 8, 12
"""Where there is a value to maximise."""
STRIDE_SHARE, ROUNDING_SHARE = 0.6, 0.1
"""Of a climb's moves: those about as long as the one that last gained, and those to a round number."""

# Solving in a sequence.

GUIDED_SHARE_OF_STEPS, TRACING_SHARE = 0.55, 0.35
"""For sequences that were solved for; and of the guide's effort, for tracing while there is something to solve."""
CORPUS_TRACING_SHARE, SUSPECTED_BY_CHANCE, MOST_BARREN_TRACES = 0.4, 0.3, 150
"""Most traces are of a step whose gas was new. With nothing left to solve, so many that show no new way end it."""
FIRST_RENEWAL, RENEWAL_FACTOR, RENEWED_WEAR = 1000, 4, 44
"""A search that has ended gets a few more attempts at each site after this many steps, and ever more seldom later."""
TRACED_WINDOWS, MOST_COST_OF_WINDOW, TRACED_STEPS_OF_TRANSACTION = (1, 2, 3, 4, 4, 6, 8, 16), 8000, 400_000
"""How many of a sequence's last steps are traced, if their effort allows; and instructions in one of them."""
COST_OF_SEQUENCE_TRACE, COST_OF_SITE = 400, 12
FIRST_WEAR_OF_DIVISION, FIRST_WEAR_OF_LIMIT, WEAR_OF_SEQUENCE_SITE, GIVE_UP_ON_SEQUENCE_SITE_AT = 3, 6, 2, 60
"""The least worn site is tried next. One wears twice as fast once a goal of its has been met."""
MOST_VARIANTS, COUNTED_INPUTS, MOST_ROLES = 10, 3, 12
"""One comparison is aimed at anew for each set of parameters that sway it, and for one, two or more arguments."""
GOALS_PER_SITE, HASHES_COMPARED = 3, 3
"""A tie and its neighbours; and the latest keys of a mapping that a new one may be made equal to."""
SEQUENCE_SHAKE_SHARE, TIE_KEEPING_SHARE = 0.3, 0.25
STEPS_AFTER_A_TIE, TAILS_AFTER_A_TIE = 3, (0, 0, 0, 4, 8)
"""A tie may change only what is private, which later steps must bring to light."""

# Comparing two builds of a contract.

DIFF_WORK_PER_CASE, CODE_PER_DIFF_WORK, MOST_DIFF_WORK_FACTOR = 750, 5000, 3
"""For one contract, for each of `--cases`; and it is that much again for each this many bytes of its code."""
DIFF_ROUNDS, SHARE_AFTER_A_CHANGE = 3, 0.2
"""A search goes on while a changed line is not reached. Once a change is shown, it looks only briefly for more."""
MOST_CHANGES_SHOWN, SHRINKING_WORK_OF_CHANGE = 24, 400_000
SET_UPS_OF_DIFF, SAMPLES_PER_SET_UP, STEPS_PER_SAMPLE = 12, 3, 16
"""Set-ups that sequences start from; and what a twin's actions play from each, as examples."""
DRAWS_OF_CONSTRUCTOR, CONSTRUCTOR_CASES, CONSTRUCTOR_EFFORT = 10, 300, 200_000
"""Arguments drawn for one set-up; and those of a search, which the first two get."""
UNLIMITED_STEPS = 10**12
WORK_OF_DEPLOYMENT = 300
FOLLOW_UP_SHARE = 0.5
"""Of traces, for a touched function after each other function in turn."""
DELAY_IN_TOUCHED_FUNCTION, DELAY_ELSEWHERE = 5, 10
"""Of a site that is not in changed code."""
LARGE_SOURCE = 6000
"""Bytes that a contract reaches, past which a change in its pure functions alone is judged by those."""
