"""The child process of ``confined.py``, run as a script. Out of memory, it exits with an error."""

import contextlib
import pickle
import sys


def main() -> None:
    memory, sys.path[:] = pickle.load(sys.stdin.buffer)
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has limits
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    from cpreport.support.errors import InputError

    try:
        read, content, options = pickle.load(sys.stdin.buffer)
        answer = read(content, options)
    except MemoryError:
        raise
    except InputError as error:
        answer = error
    except Exception as error:  # not every library's errors can be pickled
        answer = ValueError(str(error) or type(error).__name__)
    pickle.dump(answer, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main()
