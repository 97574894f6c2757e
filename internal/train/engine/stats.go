package engine

import "slices"

// Stats are what the engine has counted. They follow from its transitions, so all replicas agree on them.
type Stats struct {
	Staleness Staleness
	// Counters has the counters of all stages, by name.
	Counters map[string]float64
}

// Stats returns the counts so far.
func (e *Engine) Stats() Stats {
	stats := Stats{Staleness: e.staleness, Counters: map[string]float64{}}
	stats.Staleness.Counts = slices.Clone(stats.Staleness.Counts)
	for _, stage := range e.parts.Stages {
		for _, counter := range stage.Counters() {
			stats.Counters[counter.Name] = counter.Value
		}
	}
	return stats
}

// maxCountedStaleness bounds the table of counts. Its last entry includes all larger values.
const maxCountedStaleness = 1 << 16

// Staleness is the distribution of how many updates came between a gradient's point and its use.
type Staleness struct {
	// Counts[s] is how many gradients had staleness s.
	Counts   []int
	Sum, Max int
}

func (s *Staleness) add(staleness int) {
	bucket := min(staleness, maxCountedStaleness)
	for len(s.Counts) <= bucket {
		s.Counts = append(s.Counts, 0)
	}
	s.Counts[bucket]++
	s.Sum += staleness
	s.Max = max(s.Max, staleness)
}
