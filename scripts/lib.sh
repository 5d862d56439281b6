# Sourced by the scripts beside it: sets up .venv and the npm tools, once, and again when their pins change.
# The caller sets $root to the checkout.

venv="$root/.venv"

# pyrevm, the fastest EVM, has wheels for 3.11 and 3.12 only, so those come first.
find_python() {
    local candidate wanted
    for wanted in '(3, 11) <= v < (3, 13)' 'v >= (3, 11)'; do
        for candidate in python3 python3.12 python3.11 python python3.13 python3.14 \
            "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1[12].*/bin/python; do
            if "$candidate" -c "import ensurepip, sys; v = sys.version_info[:2]; sys.exit(not $wanted)" 2>/dev/null; then
                echo "$candidate"
                return
            fi
        done
    done
    echo "error: evm-parity needs Python 3.11 or later with its venv module, and none is on PATH." >&2
    return 3
}

# once STAMP KEY COMMAND...: run COMMAND unless STAMP already holds KEY. Two runs at once take turns.
once() {
    local stamp=$1 key=$2
    shift 2
    [ "$(cat "$stamp" 2>/dev/null)" = "$key" ] && return
    mkdir -p "${stamp%/*}"
    (
        if command -v flock >/dev/null; then flock 9; fi
        [ "$(cat "$stamp" 2>/dev/null)" = "$key" ] || { "$@" >&2 && echo "$key" >"$stamp"; }
    ) 9>"${stamp%/*}/.lock" || {
        echo "error: the set-up failed; the cause is above." >&2
        exit 3
    }
}

install_python() {
    local python=${EVM_PARITY_PYTHON:-}
    echo "Setting up $venv ..."
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        [ -n "$python" ] || python=$(find_python) || return
        "$python" -m venv "$venv" || return
    fi
    "$venv/bin/python" -m pip install -qq --disable-pip-version-check -c "$root/constraints.txt" -e "$root$1"
}

# need_python [EXTRA]
need_python() {
    once "$venv/.installed${1:+-$1}" "$root $(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)" \
        install_python "${1:+[$1]}"
}

# Foundry's npm launchers drop the exit status, so PATH gets the native binaries that they would start.
need_dev_tools() {
    need_python dev
    once "$root/node_modules/.installed" "$(cksum <"$root/package.json")" \
        npm install --prefix "$root" --no-audit --no-fund --loglevel=error
    local folder
    for folder in "$root"/node_modules/@foundry-rs/*-*/bin; do
        chmod +x "$folder"/*
        PATH="$folder:$PATH"
    done
    export PATH="$venv/bin:$PATH"
}
