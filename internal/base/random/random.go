// Package random gives every random choice its own repeatable stream, found by a key and not by
// what was drawn before, so that any process can make the choice and get the same bits.
package random

import "math/rand/v2"

// Purpose keeps streams with the same seed and indices apart. The values are part of what a seed
// means, so new ones go at the end.
type Purpose uint64

// The purposes, each with what its two indices are.
const (
	Minibatch    Purpose = iota + 1 // shard, sequence number
	Noise                           // shard, sequence number
	Partition                       // none
	TrueWeights                     // none
	SyntheticRow                    // 1 for a test set, row
	StartVector                     // none
	ComputeTime                     // shard, sequence number
	Choice                          // a method's count of draws
	StartWeights                    // none
)

// New returns the stream for a key.
func New(seed int, purpose Purpose, i, j int) *rand.Rand {
	high := mix(mix(mix(uint64(seed))+uint64(purpose)) + uint64(i))
	return rand.New(rand.NewPCG(high, mix(high+uint64(j))))
}

// mix is the output function of SplitMix64, by Steele, Lea and Flood, with Stafford's constants.
func mix(z uint64) uint64 {
	z += 0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
