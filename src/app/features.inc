// The features of the program. Each is a folder of src/features/, and comes after any that it is built on.
// The build reads this list too.
HEADROOM_FEATURE(assets)
HEADROOM_FEATURE(vod)
HEADROOM_FEATURE(carousel)
HEADROOM_FEATURE(guide)
HEADROOM_FEATURE(privatestuff)
HEADROOM_FEATURE(sections)
HEADROOM_FEATURE(scrambling)
HEADROOM_FEATURE(zap)
HEADROOM_FEATURE(wall)
HEADROOM_FEATURE(cluster)
HEADROOM_FEATURE(browse)
