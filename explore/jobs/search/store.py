"""A study's trials on disk, in optuna's SQLite storage.

A trial is written once, whole, when it has finished. However a search ends, the file holds no
running or half-written trial.
"""

import contextlib
import json
import sqlite3
import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

import optuna
from optuna.exceptions import StorageInternalError
from optuna.trial import FrozenTrial, TrialState
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.pool import NullPool

from circuits.errors import InputError
from circuits.files import write_atomically
from circuits.validation import without_version
from explore.jobs.search.examiner import Trial
from explore.jobs.search.identity import conflicts, is_outdated
from explore.jobs.search.space import Search
from explore.support.output import plain

FORMAT_VERSION = 1
_NAME = "ecgsoc"
_SHOWN_DIFFERENCES = 5
_NOTES = ("figures", "worst", "error", "earlier", "blocks", "counts", "fitted", "stopped_at")
# Long enough to wait out a reader, such as optuna-dashboard.
_LOCK_LIMIT_S = 60
_FAULTS = (sqlite3.Error, SQLAlchemyError, StorageInternalError, KeyError, RuntimeError)


def stored_identity(path: Path) -> Mapping[str, Any]:
    """All that a study was begun with, if `path` holds one."""
    if not path.exists():
        return {}
    optuna.logging.set_verbosity(optuna.logging.CRITICAL)
    try:
        begun = optuna.load_study(study_name=_NAME, storage=_storage(path)).user_attrs[_NAME]
        return without_version(begun, FORMAT_VERSION, str(path))
    except _FAULTS:  # `Store` says what is wrong with it
        return {}


class Store:
    """Only one thread may write, since parallel writers would lock the file."""

    def __init__(self, path: Path, study: Search, identity: Mapping[str, Any]) -> None:
        optuna.logging.set_verbosity(optuna.logging.CRITICAL)
        self.path, self._study, self._space = path, study, study.distributions()
        self._identity = json.loads(json.dumps(plain(identity)))
        if not path.exists():
            self._written([]).replace(path)
        self._open()

    def _open(self) -> None:
        path = self.path
        with self._translating_errors():
            self._stored = optuna.load_study(study_name=_NAME, storage=_storage(path))
            begun = without_version(self._stored.user_attrs[_NAME], FORMAT_VERSION, str(path))
            frozen = self._stored.get_trials(deepcopy=False)
        if found := conflicts(begun, self._identity):
            more = len(found) - _SHOWN_DIFFERENCES
            listed = "; ".join(found[:_SHOWN_DIFFERENCES] + [f"and {more} more"] * (more > 0))
            raise InputError(
                f"{path} holds a study that differs in {listed}. "
                "Repeat the first command to carry it on, or choose another --out."
            )
        if not all(each.state.is_finished() for each in frozen):
            raise InputError(f"{path}: another program has added trials. Choose another --out.")
        self.trials = [_thawed(each) for each in frozen]
        self.is_outdated = is_outdated(begun, self._identity)

    def renew(self, trials: Sequence[Trial]) -> None:
        """Put these in the place of all trials, at once. The file as it was stays beside."""
        names = (self.path.with_name(f"study-before-upgrade-{n}.sqlite") for n in count(1))
        renewed = self._written(trials)
        write_atomically(next(x for x in names if not x.exists()), self.path.read_bytes())
        renewed.replace(self.path)
        self._open()

    def _written(self, trials: Sequence[Trial]) -> Path:
        partial = self.path.with_name(".study.partial")
        for leftover in (partial, partial.with_name(f"{partial.name}-journal")):
            leftover.unlink(missing_ok=True)
        objectives = list(self._study.objectives)
        with self._translating_errors(), warnings.catch_warnings(action="ignore"):
            made = optuna.create_study(
                storage=_storage(partial), study_name=_NAME, directions=self._study.directions()
            )
            made.set_metric_names(objectives)
            made.set_user_attr(_NAME, {"format_version": FORMAT_VERSION, **self._identity})
            made.add_trials(map(self._frozen, trials))
        return partial

    def add(self, trial: Trial) -> None:
        frozen = self._frozen(trial)
        with self._translating_errors():
            self._stored.add_trial(frozen)
        self.trials.append(_thawed(frozen))  # just as a later run would read it

    def _frozen(self, trial: Trial) -> FrozenTrial:
        is_whole = trial.state == "COMPLETE"
        notes = {key: getattr(trial, key) for key in _NOTES}
        frozen = optuna.trial.create_trial(
            state=TrialState[trial.state],
            params=trial.point,
            distributions=self._space,
            values=[trial.figures[key] for key in self._study.objectives] if is_whole else None,
            user_attrs={key: plain(value) for key, value in notes.items() if value},
            constraints=trial.excesses,
        )
        frozen.number = trial.number
        return frozen

    @contextlib.contextmanager
    def _translating_errors(self) -> Iterator[None]:
        try:
            yield
        except _FAULTS as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            if isinstance(cause, sqlite3.OperationalError):
                raise InputError(
                    f"{self.path}: cannot be written ({cause}). Finished trials are kept: free "
                    "some space or close what locks the file, and repeat the command."
                ) from None
            reason = str(cause).partition("\n")[0]
            raise InputError(
                f"{self.path}: not a study of ecgsoc's ({reason}). Choose another --out."
            ) from None


def _storage(path: Path) -> optuna.storages.RDBStorage:
    return optuna.storages.RDBStorage(
        f"sqlite:///{quote(str(path.resolve()))}",
        # With no pool, the file is open only while it is read or written.
        engine_kwargs={"connect_args": {"timeout": _LOCK_LIMIT_S}, "poolclass": NullPool},
    )


def _thawed(frozen: FrozenTrial) -> Trial:
    return Trial(
        frozen.number,
        frozen.params,
        frozen.state.name,  # type: ignore[arg-type]
        excesses=dict(sorted(frozen.constraints.items())),
        **{key: value for key, value in frozen.user_attrs.items() if key in _NOTES},
    )
