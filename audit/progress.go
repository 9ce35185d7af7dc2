package audit

import "sync"

// splitProgress returns two functions whose counts add up in one. All three are nil, or none is.
func splitProgress(tell func(done, total int)) (files, archives func(done, total int)) {
	if tell == nil {
		return nil, nil
	}
	var telling sync.Mutex
	var dones, totals [2]int
	part := func(i int) func(done, total int) {
		return func(done, total int) {
			telling.Lock()
			defer telling.Unlock()
			dones[i], totals[i] = done, total
			tell(dones[0]+dones[1], totals[0]+totals[1])
		}
	}
	return part(0), part(1)
}
