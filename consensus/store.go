package consensus

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cocops/cocops/internal/state"
)

// format covers the folder, the parts of entries and the frame around a snapshot.
var format = state.Format{Name: "Raft state", Version: 1}

// ErrWrongFolder is returned by Open for a folder that is another node's or another cluster's, or
// that another process is using.
var ErrWrongFolder = errors.New("give this node a folder of its own")

// ErrDamaged is the cause when a node's log or snapshots cannot be read back as they were written.
var ErrDamaged = errors.New("the state is damaged")

// guard turns the panics with which BoltDB and Raft meet a damaged file into an error.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, cause)
		}
	}()
	return work()
}

// openStore opens the log, and checks that it is this node's.
func openStore(cfg Config) (store *raftboltdb.BoltStore, err error) {
	if err := os.MkdirAll(cfg.Dir, 0o700); err != nil {
		return nil, err
	}
	err = guard(func() error {
		store, err = raftboltdb.New(raftboltdb.Options{
			Path: filepath.Join(cfg.Dir, "raft.db"), MsgpackUseNewTimeFormat: true,
			BoltOptions: &bbolt.Options{Timeout: time.Second, FreelistType: bbolt.FreelistMapType},
		})
		if err != nil {
			return err
		}
		if err := claim(store, cfg); err != nil {
			return errors.Join(err, store.Close())
		}
		return nil
	})
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		err = fmt.Errorf("another process is using it; stop that one, or %w", ErrWrongFolder)
	case errors.Is(err, bolterrors.ErrInvalid), errors.Is(err, bolterrors.ErrChecksum):
		err = fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	return store, err
}

// identity is whose a store is.
type identity struct {
	Format int
	ID     string
	// Founders are the voters with which the cluster began. Raft would join two logs that began
	// with different ones, and not notice.
	Founders []string
}

// claim marks a new store with its identity, or checks that of an old one.
func claim(store *raftboltdb.BoltStore, cfg Config) error {
	key, own := []byte("cocops.identity"), identity{Format: format.Version, ID: cfg.ID}
	for _, peer := range cfg.Peers {
		own.Founders = append(own.Founders, peer.ID)
	}
	slices.Sort(own.Founders)
	data, err := store.Get(key)
	if errors.Is(err, raftboltdb.ErrKeyNotFound) {
		if data, err = json.Marshal(own); err == nil {
			err = store.Set(key, data)
		}
	}
	if err != nil {
		return err
	}
	var stored identity
	if err := json.Unmarshal(data, &stored); err != nil {
		return fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	switch {
	case stored.ID != own.ID:
		return fmt.Errorf("it belongs to %s, not %s; %w", stored.ID, own.ID, ErrWrongFolder)
	case !slices.Equal(stored.Founders, own.Founders):
		return fmt.Errorf("it belongs to a cluster that began as %v, not %v; %w", stored.Founders, own.Founders, ErrWrongFolder)
	}
	return format.Check(stored.Format)
}
