;; Does nothing, so its time is a system's start-up.
(import (scheme base))
(values)
