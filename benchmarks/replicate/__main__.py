from benchmarks.runner import main

raise SystemExit(main("benchmarks.replicate", has_quick_cut=True))
