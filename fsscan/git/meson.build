fsscan_sources += files('blobs.c', 'commit.c', 'git.c', 'listing.c')
