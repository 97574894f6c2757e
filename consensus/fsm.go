package consensus

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/hashicorp/raft"
)

const (
	// partBytes is the largest piece of an entry that goes into one Raft log record. Larger entries are
	// split into parts, because heartbeats queue behind a long write.
	partBytes = 512 << 10
	// partsInFlight is the most parts in one batch. Raft limits a batch by count, not by bytes.
	partsInFlight = 8
)

// header starts a part and a snapshot. It is stored as little-endian 64-bit words.
type header struct {
	Version uint64
	// Term is the term in which the proposer believed that it was the leader.
	Term uint64
	// Offset is how many of the entry's bytes come before this part, and Total how many it has.
	// In a snapshot, Offset bytes of an unfinished entry follow, and then the state.
	Offset, Total uint64
	// Sum is the CRC-32 of the words above and of the part, or the unfinished entry.
	// BoltDB does not checksum its data.
	Sum uint64
}

// frame returns the header, with its version and checksum filled in, followed by the payload.
func (h header) frame(payload []byte) []byte {
	b := make([]byte, 0, binary.Size(h)+len(payload))
	for _, word := range []uint64{uint64(format.Version), h.Term, h.Offset, h.Total, 0} {
		b = binary.LittleEndian.AppendUint64(b, word)
	}
	b = append(b, payload...)
	binary.LittleEndian.PutUint64(b[sumAt:], checksum(b[:sumAt], payload))
	return b
}

// sumAt is the byte offset of Sum in a header.
const sumAt = 32

func checksum(head, payload []byte) uint64 {
	return uint64(crc32.Update(crc32.ChecksumIEEE(head), crc32.IEEETable, payload))
}

// unframe reverses frame, and checks the version and the checksum. In a snapshot, rest is the state.
func unframe(data []byte, isSnapshot bool) (h header, payload, rest []byte, err error) {
	n, err := binary.Decode(data, binary.LittleEndian, &h)
	if err != nil || isSnapshot && h.Offset > uint64(len(data)-n) {
		return h, nil, nil, fmt.Errorf("%w: it is cut short", ErrDamaged)
	}

	payload = data[n:]
	if isSnapshot {
		payload, rest = payload[:h.Offset], payload[h.Offset:]
	}

	err = format.Check(int(h.Version))
	if err == nil && h.Sum != checksum(data[:sumAt], payload) {
		err = fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	return h, payload, rest, err
}

// fsm adapts a StateMachine to Raft's finite state machine interface. It joins parts into entries.
type fsm struct {
	*addressBook
	machine StateMachine
	ctx     context.Context
	halt    context.CancelCauseFunc

	partial []byte // the parts so far of an unfinished entry

	budget        int      // Config.LogBytes
	sinceSnapshot int      // bytes applied since the last snapshot
	snapshotBytes int      // the size of the last snapshot
	parts         int      // parts applied since the last snapshot
	overBudget    chan int // receives parts when a snapshot is due
}

var _ raft.ConfigurationStore = (*fsm)(nil)

// Apply takes one committed part, and applies its entry once the entry is whole. It returns an error or nil.
func (f *fsm) Apply(log *raft.Log) any {
	if f.ctx.Err() != nil {
		return context.Cause(f.ctx)
	}
	h, part, _, err := unframe(log.Data, false)
	if err != nil {
		return f.fail(fmt.Errorf("log entry %d: %w", log.Index, err))
	}

	if h.Offset == 0 {
		f.partial = f.partial[:0]
	}
	if h.Term != log.Term || h.Offset != uint64(len(f.partial)) {
		return ErrTermEnded
	}

	f.sinceSnapshot += len(log.Data)
	f.parts++
	entry := part
	if uint64(len(part)) < h.Total {
		f.partial = slices.Grow(f.partial, int(h.Total-h.Offset))
		f.partial = append(f.partial, part...)
		if uint64(len(f.partial)) < h.Total {
			return nil
		}
		entry, f.partial = f.partial, f.partial[:0]
	}
	if err := f.machine.Apply(entry); err != nil {
		return f.fail(fmt.Errorf("log entry %d: %w", log.Index, err))
	}

	if f.sinceSnapshot > cmp.Or(f.budget, max(1<<20, 4*f.snapshotBytes)) {
		select {
		case f.overBudget <- f.parts:
		default:
		}
	}
	return nil
}

func (f *fsm) fail(err error) error {
	f.halt(err)
	return err
}

func (f *fsm) Snapshot() (raft.FSMSnapshot, error) {
	// A halted node has skipped entries that Raft takes as applied.
	if f.ctx.Err() != nil {
		return nil, context.Cause(f.ctx)
	}
	data, err := f.machine.Snapshot()
	if err != nil {
		return nil, err
	}
	f.resetCounts(len(data))
	return snapshot{header{Offset: uint64(len(f.partial))}.frame(f.partial), data}, nil
}

// resetCounts starts counting towards the next snapshot, after a snapshot of the given size.
func (f *fsm) resetCounts(snapshotBytes int) {
	f.sinceSnapshot = 0
	f.parts = 0
	f.snapshotBytes = snapshotBytes
}

func (f *fsm) Restore(r io.ReadCloser) error {
	data, err := io.ReadAll(r)
	if err != nil {
		return fmt.Errorf("reading a snapshot: %w", err)
	}
	_, partial, rest, err := unframe(data, true)
	if err == nil {
		f.partial = slices.Clone(partial)
		f.resetCounts(len(rest))
		err = f.machine.Restore(rest)
	}
	if err != nil {
		return f.fail(fmt.Errorf("restoring a snapshot: %w", err))
	}
	return nil
}

// snapshot is written piece after piece.
type snapshot [][]byte

func (s snapshot) Persist(sink raft.SnapshotSink) error {
	for _, piece := range s {
		if _, err := sink.Write(piece); err != nil {
			return errors.Join(err, sink.Cancel())
		}
	}
	return sink.Close()
}

func (snapshot) Release() {}
