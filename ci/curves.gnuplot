# Draws docs/curves.png from the file that ci/bench names in `data`.
set terminal pngcairo size 1100,430 font "sans,11"
set output "docs/curves.png"
set datafile separator "\t"
set multiplot layout 1,2
set logscale xy
set xrange [2.8:33]
set xtics (3, 5, 7, 11, 15, 21, 31)
set xlabel "processes (n)"
set grid
set key top left reverse Left

set title "CPU for one call, over the whole group"
set ylabel "ms"
plot data using 1:6 skip 1 with linespoints lc 3 pt 9 lw 2 title "transfer", \
     data using 1:4 skip 1 with linespoints lc 2 pt 5 lw 2 title "update and snapshot", \
     data using 1:2 skip 1 with linespoints lc 1 pt 7 lw 2 title "broadcast", \
     data using 1:7 skip 1 with lines lc "gray40" dt 2 title "their signatures alone", \
     for [i=3:5:2] data using 1:i skip 1 with lines lc "gray40" dt 2 notitle

set title "Validating 50,000 steps, with TLC's start"
set ylabel "µs a step"
unset logscale y
set yrange [0:*]
plot data using 1:9 skip 1 with linespoints lc 2 pt 5 lw 2 title "snapshot", \
     data using 1:8 skip 1 with linespoints lc 1 pt 7 lw 2 title "broadcast"
