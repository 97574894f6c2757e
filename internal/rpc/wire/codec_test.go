package wire

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"
)

func envelopes(rng *rand.Rand, n int) []proto.Message {
	vector := make([]float64, n)
	for i := range vector {
		vector[i] = rng.NormFloat64()
	}
	return []proto.Message{
		&ToWorker{Message: &ToWorker_Task{Task: &Task{JobNumber: rng.Uint64(), Id: rng.Uint64(), Kind: Task_KIND_VALUE, Slow: 2, Point: vector}}},
		&ToWorker{Message: &ToWorker_Task{Task: &Task{Point: vector}}},
		&ToWorker{Message: &ToWorker_Job{Job: &Job{Plan: make([]byte, 8*n)}}},
		&FromWorker{Message: &FromWorker_Result{Result: &Result{Shard: 3, Value: 1, BusyNanos: 5, Gradient: slices.Clone(vector)}}},
		&FromWorker{Message: &FromWorker_Result{Result: &Result{Sparse: true, Index: make([]int32, n), Gradient: slices.Clone(vector)}}},
	}
}

// decodeBoth checks the codec against the protobuf library, on data that arrives in pieces.
func decodeBoth(t *testing.T, data []byte, kind proto.Message) {
	got, want := kind.ProtoReflect().New().Interface(), kind.ProtoReflect().New().Interface()
	var pieces mem.BufferSlice
	for piece := range slices.Chunk(data, 37) {
		pieces = append(pieces, mem.SliceBuffer(piece))
	}
	gotErr, wantErr := codec{}.Unmarshal(pieces, got), proto.Unmarshal(data, want)
	if (gotErr == nil) != (wantErr == nil) || wantErr == nil && !proto.Equal(got, want) {
		t.Fatalf("%x... decodes differently: %v, %v", data[:min(len(data), 40)], gotErr, wantErr)
	}
}

func TestCodecIsPlainProtobuf(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{0, 1, minPooled - 1, minPooled, 3000} {
		for _, message := range envelopes(rng, n) {
			want, err := proto.Marshal(message)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := (codec{}).Marshal(message); err != nil || !bytes.Equal(got.Materialize(), want) {
				t.Fatalf("a %T of %d numbers encodes differently: %v", message, n, err)
			}
			decodeBoth(t, want, message)
			decodeBoth(t, slices.Concat(want, want), message)
			decodeBoth(t, want[:len(want)-1], message)
			for range 200 {
				damaged := slices.Clone(want)
				damaged[rng.IntN(min(len(damaged), 48))] = byte(rng.IntN(256))
				decodeBoth(t, damaged, message)
			}
		}
	}
}

func TestLongVectorsAreNotCopiedOnTheWayOut(t *testing.T) {
	point := make([]float64, 1000)
	data, err := codec{}.Marshal(&ToWorker{Message: &ToWorker_Task{Task: &Task{Point: point}}})
	if point[999] = 2; err != nil || data.Materialize()[data.Len()-1] != 0x40 {
		t.Errorf("the message does not share the point's memory: %v", err)
	}
}
