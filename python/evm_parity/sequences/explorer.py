"""Plays one sequence after another: new ones, ones that go on from the corpus, and ones that were solved for."""

from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from random import Random

from evm_parity import tuning
from evm_parity.abi.outcome import Outcome
from evm_parity.declare.calls import GENESIS
from evm_parity.sequences.corpus import Corpus, Feature, essential
from evm_parity.sequences.drawing import Drawer
from evm_parity.sequences.guide import Guide
from evm_parity.sequences.inputs import MoveInputs
from evm_parity.sequences.maxima import Maxima
from evm_parity.sequences.turn import Turn
from evm_parity.sequences.waits import draw_tempo
from evm_parity.stateful.divergence import sort_of
from evm_parity.stateful.moves import CallSequence, Move, Moves
from evm_parity.stateful.run import Run, Stage


class Explorer:
    def __init__(self, stage: Stage, rng: Random, steps: int, is_guided: bool, work: int | None = None) -> None:
        """It ends after the steps or the work, whichever comes first."""
        self.stage, self._rng, self._steps, self._is_guided = stage, rng, steps, is_guided
        self.most_work: float = work or float("inf")
        self._first_work = stage.work
        self.corpus, self.maxima, self._drawer = Corpus(), Maxima(), Drawer(rng)
        self.guide = Guide(stage, self.corpus, Random(rng.random()))
        self.played = self._played_guided = 0
        self.latest_time = tuning.LATEST_TIME
        self._rehearsals: dict[int, Moves] = {}
        """By seed: the calls of a set-up."""
        self._succeeded: set[Hashable] = set()
        self._refused: dict[Hashable, tuple[dict[Hashable, Move], MoveInputs]] = {}
        """For each function that has never succeeded: the last call that met each of its errors."""
        self._costs: set[Hashable] = set()
        self._pairs: set[Hashable] = set()
        self._sizes: list[tuple[Hashable, int]] = []
        """Kinds of state that the present run has been the first or the quickest to reach, and in how many steps."""

    @property
    def work(self) -> int:
        return self.stage.work - self._first_work + self.guide.spent

    def runs(self, kept: Sequence[CallSequence] = ()) -> Iterator[Run]:
        """Each when it has ended, or has diverged. `kept` are played first."""
        turns = self._turns(kept)
        while self.played < self._steps and self.work < self.most_work:
            yield (run := self._run(next(turns)))
            if not (run.divergence or run.repertoire.weights or self.stage.rules.actions):
                return

    def replays(self, sequences: Sequence[CallSequence]) -> Iterator[Run]:
        """Each with a few steps more, on top of its own steps and work."""
        for sequence in sequences:
            played, work, self.played = self.played, self.work, -tuning.LONGEST_SEQUENCE
            run = self._run(Turn(sequence.first(0), sequence.moves, tuning.TAIL_LENGTHS[0]))
            self.played, self._first_work = played, self._first_work + self.work - work
            yield run

    def _run(self, turn: Turn) -> Run:
        run = self.stage.open(turn.start.seed)
        with run.playing(turn.start.moves) as has_started:
            if has_started:
                self._play(run, turn)
        self.played += max(len(run.moves) - run.resumed, bool(run.divergence))
        if not run.divergence:
            self._learn(run, turn)
        return run

    def _turns(self, kept: Sequence[CallSequence]) -> Iterator[Turn]:
        yield from (Turn(sequence.first(0), sequence.moves) for sequence in kept)
        renewal = tuning.FIRST_RENEWAL
        while True:
            if self.played > renewal:
                renewal *= tuning.RENEWAL_FACTOR
                self.guide.renew()
            self.guide.wants_sequences = False
            while self._is_guides_turn() and not self.guide.wants_sequences:
                before = self.played
                yield from self.guide.turns()
                self._played_guided += self.played - before
            yield from self._unguided()

    def _is_guides_turn(self) -> bool:
        """It keeps pace with the steps, so that it can work on what they find to the end."""
        planned = min(self.most_work, self._steps * tuning.WORK_OF_STEP, tuning.DEFAULT_WORK)
        allowed = (tuning.GUIDED_SHARE_OF_WORK * self.work + tuning.HEAD_START_OF_GUIDE * planned) * self._is_guided
        has_share = self._played_guided <= tuning.GUIDED_SHARE_OF_STEPS * self.played
        return bool(self.corpus) and self.guide.spent < allowed and has_share and not self.guide.is_exhausted

    def _unguided(self) -> Iterator[Turn]:
        rng, corpus = self._rng, self.corpus
        if self.maxima.best and rng.random() < tuning.CLIMBING_SHARE:
            yield from (self.maxima.climb(rng) for _ in range(tuning.CLIMBS_IN_A_ROW))
            return
        if self._refused and rng.random() < tuning.RETRYING_SHARE:
            yield self._retry()
            return
        way = rng.choice(tuning.WAYS_ON) if corpus else "afresh"
        if way == "afresh":
            seed = corpus.pick(rng).seed if corpus and rng.getrandbits(1) else self.stage.draw_seed(rng)
            if self._rehearsals and rng.random() < tuning.REHEARSAL_SHARE:
                yield self._rehearsal()._replace(tail=rng.choice(tuning.TAIL_LENGTHS))
            else:
                yield Turn(CallSequence(seed), tail=rng.choice(tuning.FRESH_LENGTHS))
            return
        sequence = (way in ("extend", "repeat") and corpus.untried(rng)) or corpus.pick(rng)
        seed, moves = sequence
        at = rng.randrange(max(len(moves) - tuning.LONG_SEQUENCE, 0), len(moves))
        if way == "extend":
            yield from (Turn(sequence, tail=length) for length in rng.sample(tuning.TAIL_LENGTHS, 2))
        elif way == "repeat":
            cycle = moves[-rng.choice(tuning.CYCLE_LENGTHS) :]
            repeated = (cycle * tuning.LONGEST_SEQUENCE)[: rng.choice(tuning.REPEATED_STEPS)]
            yield Turn(sequence, repeated, rng.choice(tuning.TAIL_LENGTHS), is_repetition=True)
        elif way == "splice":
            other = corpus.pick(rng).moves[-rng.randint(1, tuning.LONG_SEQUENCE) :]
            yield Turn(sequence.first(rng.choice((at, len(moves)))), other, tuning.TAIL_LENGTHS[0])
        else:
            yield Turn(CallSequence(seed, moves[:at]), moves[at:], tuning.TAIL_LENGTHS[0], varies_first=True)

    def _rehearsal(self) -> Turn:
        rng = self._rng
        seed, calls = rng.choice(list(self._rehearsals.items()))
        first = rng.choice((0, rng.randrange(len(calls))))
        return Turn(CallSequence(seed), calls[first : rng.choice((len(calls), rng.randint(first + 1, len(calls))))])

    def _retry(self) -> Turn:
        """A call of a function that has never succeeded, after other steps, as it was and with less asked of it."""
        rng = self._rng
        refusals, inputs = rng.choice(list(self._refused.values()))
        call = (rng.choice(list(refusals.values())[-tuning.LATEST_REFUSALS :]),)
        smaller = (inputs.map_numbers(call, partial(_smaller, rng))[0] for _ in range(tuning.RETRIES_IN_A_ROW))
        before = self._rehearsal() if self._rehearsals and rng.getrandbits(1) else Turn(self.corpus.pick(rng))
        return before._replace(moves=(*before.moves, *call, *smaller))

    def _note_refusal(self, run: Run, move: Move, outcome: Outcome) -> None:
        """Each new error is a step further on."""
        function = move[2:4]
        if not outcome.status:
            self._succeeded.add(function)
            self._refused.pop(function, None)
        elif not move.action and not run.repertoire.offers[function].entry.is_view:
            if function not in self._refused:
                self._refused[function] = {}, MoveInputs(run.repertoire)
            self._refused[function][0][sort_of(outcome)] = move.waiting(0, 0)

    def _play(self, run: Run, turn: Turn) -> None:
        room, reverts = min(self._steps - self.played, max(tuning.LONGEST_SEQUENCE - run.resumed, 1)), 0
        self._sizes = []
        for at, move in enumerate(turn.moves[:room]):
            if move[2:4] not in run.repertoire.offers:  # from a set-up that deploys other contracts
                continue
            has_reverted = self._step(run, self._drawer.varied(run, move) if turn.varies_first and not at else move)
            reverts = reverts + 1 if has_reverted else 0
            if turn.is_repetition and reverts == tuning.REVERTS_IN_A_ROW:
                break
            if turn.tie and turn.tie[0] == at + 1 < len(turn.moves) + turn.tail:
                run.read_everything()
        # With no tracing to keep short, fewer and longer sequences waste less on their starts and ends.
        factor = tuning.EXHAUSTED_TAIL_FACTOR if self.guide.is_exhausted else 1
        tail = turn.tail * (factor if self._is_guided else tuning.UNGUIDED_TAIL_FACTOR)
        if count := min(tail, room - len(run.moves) + run.resumed):
            tempo, draw = draw_tempo(run, self._rng), self._drawer.move
            reverts = 0
            for pick in self._drawer.picks(run.repertoire, count):
                reverts = reverts + 1 if self._step(run, draw(run, pick, tempo)) else 0
                if reverts == tuning.REVERTS_AT_A_DEAD_END:
                    break
        run.finish()

    def _step(self, run: Run, move: Move) -> bool:
        """Whether it reverted."""
        leader = run.pair.leader
        if move.seconds and leader.block[1] + move.seconds > self.latest_time and self.stage.rules.has_free_waits:
            move = move.waiting(0, 0)
        if move.value and move.value > leader.ether_of(move.sender):
            move = move._replace(value=0)
        if run.play(move).outcome.status:
            return True
        if self._is_guided:
            steps, length = len(run.moves), self.corpus.length
            for part, size in leader.sizes():
                if length(Feature.STATE, key := (part, _order_of(size))) > steps:
                    self._sizes.append((key, steps))
        return False

    def _learn(self, run: Run, turn: Turn) -> None:
        self.maxima.learn(run)
        if len(self._rehearsals) < tuning.REHEARSALS_KEPT and not self.stage.rules.actions:
            calls = tuple(filter(run.repertoire.could_draw, run.set_up_moves))
            self._rehearsals |= {run.seed: calls} if calls else {}
        corpus, gas, shortened = self.corpus, run.pair.gas, _Shortened(run)
        for key, steps in self._sizes:
            if corpus.length(Feature.STATE, key) > steps:
                corpus.offer(Feature.STATE, key, shortened[steps])
        if (
            turn.tie
            and (steps := run.resumed + turn.tie[0]) <= len(run.moves)
            and not run.replies[steps - 1].outcome.status
        ):
            corpus.offer(Feature.TIE, turn.tie[1], shortened[steps])
        for steps, move in enumerate(run.moves[run.resumed :], run.resumed + 1):
            # Gas is a free fingerprint of the path that the engine took.
            function = move[2:4]
            if function not in self._succeeded:
                self._note_refusal(run, move, run.replies[steps - 1].outcome)
            if (cost := (function, gas[steps])) not in self._costs and len(self._costs) < tuning.MOST_GAS_COSTS:
                self._costs.add(cost)
                reply = run.replies[steps - 1]
                events = tuple(dict.fromkeys(log.topics[:1] for log in reply.logs or ()))
                is_new = corpus.offer(Feature.OUTCOME, (function, sort_of(reply.outcome), events), shortened[steps])
                if self._is_guided:
                    self.guide.suspect(shortened[steps], is_new)
        if self._is_guided and self.stage.rules.favoured:
            self._note_pairs(run, shortened)
        if self._is_guided and run.moves and self._rng.random() < tuning.SUSPECTED_BY_CHANCE:
            self.guide.suspect(shortened[self._rng.randint(1, len(run.moves))], is_new=False)

    def _note_pairs(self, run: Run, shortened: "_Shortened") -> None:
        """Gas does not show that a step has read what another wrote, though only then can that be solved for."""
        writer = None
        for steps, (move, reply) in enumerate(zip(run.moves, run.replies, strict=True), 1):
            offer, has_returned = run.repertoire.offers[move[2:4]], not reply.outcome.status
            if offer.is_favoured and writer and (pair := (writer, move[2:4], has_returned)) not in self._pairs:
                self._pairs.add(pair)
                self.guide.follow_up(shortened[steps])
            writer = move[2:4] if has_returned and not offer.entry.is_view else writer

    def waits_less_than(self, run: Run) -> bool:
        """Keeps later sequences to a part of this one's time, if that was long."""
        elapsed = sum(move.seconds for move in run.moves)
        if elapsed <= tuning.ORDINARY_TIME or not self.stage.rules.has_free_waits:
            return False
        self.latest_time = GENESIS[1] + max(elapsed // 4, tuning.ORDINARY_TIME)
        return True


class _Shortened(dict[int, CallSequence]):
    def __init__(self, run: Run) -> None:
        self._run = run

    def __missing__(self, steps: int) -> CallSequence:
        return self.setdefault(steps, essential(self._run, steps))


def _smaller(rng: Random, number: int, low: int, high: int) -> int:
    return min(max(number >> rng.randint(0, number.bit_length()), low), high)


def _order_of(size: int) -> int:
    """Counts are told apart by their bits, and amounts more coarsely."""
    bits = size.bit_length()
    return (bits if bits <= 9 else 9 + bits // 12 if bits < 132 else 20 + bits // 64) * (1 if size >= 0 else -1)
