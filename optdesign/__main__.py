import atexit
import gc

from optdesign.cli.main import main


def run() -> None:
    """As a program of its own. Most objects are the libraries' and never die, so collecting them less saves a sixth."""
    gc.set_threshold(30_000)
    atexit.register(gc.freeze)
    main()


if __name__ == "__main__":
    run()
