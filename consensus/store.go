package consensus

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	raftboltdb "github.com/hashicorp/raft-boltdb/v2"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/cocops/cocops/internal/state"
)

// format covers the folder, the parts of entries and the frame around a snapshot.
var format = state.Format{Name: "Raft state", Version: 1}

// openStore opens the log in dir, and checks that it is this node's.
func openStore(dir, id string) (*raftboltdb.BoltStore, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	store, err := raftboltdb.New(raftboltdb.Options{
		Path: filepath.Join(dir, "raft.db"), BoltOptions: &bbolt.Options{Timeout: time.Second}, MsgpackUseNewTimeFormat: true,
	})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, errors.New("another process is using it; stop that one, or give this one a folder of its own")
	} else if err != nil {
		return nil, err
	}
	if err := claim(store, id); err != nil {
		return nil, errors.Join(err, store.Close())
	}
	return store, nil
}

// claim marks a new store with its format and owner, or checks those of an old one. A node that
// took another's log would also take its votes.
func claim(store *raftboltdb.BoltStore, id string) error {
	formatKey, ownerKey := []byte("cocops.format"), []byte("cocops.id")
	owner, err := store.Get(ownerKey)
	if errors.Is(err, raftboltdb.ErrKeyNotFound) {
		if err := store.SetUint64(formatKey, uint64(format.Version)); err != nil {
			return err
		}
		return store.Set(ownerKey, []byte(id))
	} else if err != nil {
		return err
	}
	version, err := store.GetUint64(formatKey)
	if err != nil {
		return err
	}
	if string(owner) != id {
		return fmt.Errorf("it belongs to %s, not %s; give each node a folder of its own", owner, id)
	}
	return format.Check(int(version))
}
