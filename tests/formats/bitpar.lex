café	NP 0.5
dogs	NP 0.5
run	VP 0.75
