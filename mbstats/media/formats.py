"""How FFmpeg's demuxers, by their names, differ in keeping time."""

DEFAULT_RATE = 25  # where nothing states one
# These have no timestamps.
RAW_FORMATS = {"h264", "hevc", "m4v", "mpegvideo", "vc1", "obu", "av1", "vvc", "mjpeg", "h263"}
# These keep one time a packet, in decoding order.
DECODING_ORDER_FORMATS = {"avi"}
# These have a broadcast clock. As in FFmpeg: if it leaps further than this, it was reset, and no
# time has passed.
JUMPING_FORMATS = {"mpegts", "mpeg"}
LONGEST_GAP_SECONDS = 10
