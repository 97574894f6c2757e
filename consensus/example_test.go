package consensus_test

import (
	"context"
	"fmt"
	"net"
	"os"

	"github.com/cocops/cocops/consensus"
)

// text is a state machine that joins its entries.
type text struct{ string }

func (t *text) Apply(entry []byte) error  { t.string += string(entry); return nil }
func (t *text) Snapshot() ([]byte, error) { return []byte(t.string), nil }
func (t *text) Restore(data []byte) error { t.string = string(data); return nil }

// A cluster of one is started twice on the same folder.
func Example() {
	check := func(err error) {
		if err != nil {
			panic(err)
		}
	}
	dir, err := os.MkdirTemp("", "consensus")
	check(err)
	defer os.RemoveAll(dir)

	for _, word := range []string{"hello", " again"} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		check(err)
		machine := new(text)
		peers := []consensus.Peer{{ID: "a", Address: listener.Addr().String()}}
		node, err := consensus.Open(consensus.Config{ID: "a", Peers: peers, Dir: dir, Listener: listener}, machine)
		check(err)
		term, err := node.Lead(context.Background())
		check(err)
		check(term.Propose(context.Background(), []byte(word)))
		fmt.Println(machine.string)
		check(node.Close())
	}
	// Output:
	// hello
	// hello again
}
