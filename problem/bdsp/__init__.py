"""The bus driver scheduling problem of Kletzander and Musliu: see `docs/instances.md`."""
