# Sourced by the scripts beside it. `prepare EXTRAS` leaves a ready environment in $venv, and its Python in $python.
root=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/.venv
python=$venv/bin/python

find_python() {
    for candidate in ${PYTHON:-python3 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "mcvsim needs Python 3.11 to 3.13. Install one, or name it: PYTHON=/path/to/python $0" >&2
    return 2
}

prepare() {
    stamp=$venv/installed$1
    wanted=$(echo "$root" | cat - "$root/pyproject.toml" "$root/constraints.txt" | cksum)
    [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && return
    echo "Setting up $venv ..." >&2
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        base=$(find_python)
        "$base" -m venv --clear "$venv"
    fi
    (cd "$root" && "$python" -m pip install --quiet --constraint constraints.txt --editable ".$1") >&2
    echo "$wanted" >"$stamp"
}
