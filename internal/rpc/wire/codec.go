package wire

import (
	"fmt"
	"io"

	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	"github.com/cocops/cocops/internal/base/vec"
)

const (
	// The field numbers of a task or a result in its envelope, and of the vector in either.
	bodyField, vectorField = 3, 15
	// minPooled is the shortest vector that is worth the bookkeeping. It is above the size below
	// which gRPC never hands a buffer back.
	minPooled = 256
	// maxHeadBytes is more than all that comes before the vector of a dense task or result.
	maxHeadBytes = 128
)

// codec is protobuf, byte for byte, but it does not pass the vector of a task or a result through
// the encoder: packed doubles are already laid out as in memory.
//
// A task's point is sent in place, so it must not change until the task has been answered.
// A result's gradient is sent in place and then released. Received vectors come from Vector.
type codec struct{}

var _ encoding.CodecV2 = codec{}

func (codec) Name() string { return "proto" }

func (codec) Marshal(message any) (mem.BufferSlice, error) {
	switch m := message.(type) {
	case *ToWorker:
		if task := m.GetTask(); task != nil {
			if raw, ok := vec.Bytes(task.Point); ok && len(task.Point) >= minPooled {
				return marshalAround(task, &task.Point, mem.SliceBuffer(raw))
			}
		}
	case *FromWorker:
		if result := m.GetResult(); result != nil {
			if raw, ok := vec.Bytes(result.Gradient); ok && len(result.Gradient) >= minPooled {
				return marshalAround(result, &result.Gradient, mem.NewBuffer(&raw, releaser(result.Gradient)))
			}
		}
	}
	m, ok := message.(proto.Message)
	if !ok {
		return nil, fmt.Errorf("cannot encode a %T", message)
	}
	data, err := proto.Marshal(m)
	return mem.BufferSlice{mem.SliceBuffer(data)}, err
}

// marshalAround encodes a body's envelope and its other fields, to go in front of its vector.
func marshalAround(body proto.Message, vector *[]float64, raw mem.Buffer) (mem.BufferSlice, error) {
	saved := *vector
	*vector = nil
	fields, err := proto.Marshal(body)
	*vector = saved
	fields = protowire.AppendVarint(protowire.AppendTag(fields, vectorField, protowire.BytesType), uint64(raw.Len()))
	head := protowire.AppendTag(make([]byte, 0, len(fields)+8), bodyField, protowire.BytesType)
	head = append(protowire.AppendVarint(head, uint64(len(fields)+raw.Len())), fields...)
	return mem.BufferSlice{mem.SliceBuffer(head), raw}, err
}

// releaser is the pool to which gRPC returns a gradient's memory once it has been written.
type releaser []float64

func (r releaser) Put(*[]byte)     { Release(r) }
func (releaser) Get(n int) *[]byte { return new(make([]byte, n)) }

func (codec) Unmarshal(data mem.BufferSlice, message any) error {
	switch m := message.(type) {
	case *ToWorker:
		if fields, vector := splitVector(data); vector != nil {
			task := &Task{Point: vector}
			m.Message = &ToWorker_Task{Task: task}
			return proto.UnmarshalOptions{Merge: true}.Unmarshal(fields, task)
		}
	case *FromWorker:
		if fields, vector := splitVector(data); vector != nil {
			result := &Result{Gradient: vector}
			m.Message = &FromWorker_Result{Result: result}
			return proto.UnmarshalOptions{Merge: true}.Unmarshal(fields, result)
		}
	}
	m, ok := message.(proto.Message)
	if !ok {
		return fmt.Errorf("cannot decode a %T", message)
	}
	whole := data.MaterializeToBuffer(mem.DefaultBufferPool())
	defer whole.Free()
	return proto.Unmarshal(whole.ReadOnlyData(), m)
}

// splitVector takes apart a message that is one body, with a few small fields and then its vector,
// as every protobuf library writes it. For any other layout the vector is nil.
func splitVector(data mem.BufferSlice) (fields []byte, vector []float64) {
	total := data.Len()
	if total < 8*minPooled {
		return nil, nil
	}
	head := make([]byte, maxHeadBytes)
	data.CopyTo(head)
	// lastField returns where the content starts of a field that runs to the end, or else 0.
	lastField := func(at int, want protowire.Number) int {
		number, kind, n := protowire.ConsumeTag(head[at:])
		if number != want || kind != protowire.BytesType {
			return 0
		}
		if length, m := protowire.ConsumeVarint(head[at+n:]); m > 0 && length == uint64(total-at-n-m) {
			return at + n + m
		}
		return 0
	}
	start := lastField(0, bodyField)
	for at := start; start > 0; {
		if content := lastField(at, vectorField); content > 0 && (total-content)%8 == 0 {
			return head[start:at], readVector(data, content)
		}
		number, _, n := protowire.ConsumeField(head[at:])
		if n < 0 || number == vectorField {
			break
		}
		at += n
	}
	return nil, nil
}

func readVector(data mem.BufferSlice, skip int) []float64 {
	vector := Vector((data.Len() - skip) / 8)
	raw, ok := vec.Bytes(vector)
	r := data.Reader()
	defer r.Close()
	if _, err := r.Discard(skip); err != nil || !ok {
		return nil
	}
	if _, err := io.ReadFull(r, raw); err != nil {
		return nil
	}
	return vector
}
