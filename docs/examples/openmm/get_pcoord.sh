#!/bin/sh
echo 0.3 > "$WEST_PCOORD_RETURN"
