# Completion of drsync for fish.
complete -c drsync --wraps 'drecon rsync'
