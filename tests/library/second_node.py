"""`ray start`, for a second node that stays on 127.0.0.1.

Ray starts one only with its multi-node setting on, as is the default on Linux. It then finds its
own address by connecting a socket to a public name server, whatever its flags say. Here it gets
the answer without asking, and the processes that it starts inherit the setting off.
"""

import os
from unittest.mock import patch

MULTI_NODE = "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"

if __name__ == "__main__":
    with patch.dict(os.environ, {MULTI_NODE: "1"}):
        from ray.scripts.scripts import main

    # This raises, and nothing starts, if a later Ray has moved the function.
    with patch("ray._private.services.node_ip_address_from_perspective", return_value="127.0.0.1"):
        main()
