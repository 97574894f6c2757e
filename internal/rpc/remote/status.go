package remote

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/cocops/cocops/internal/rpc/wire"
)

// Status is a cluster at one moment, as "ps status --json" prints it.
type Status struct {
	// State is that of the job, or "idle" before the first.
	State string `json:"state"`
	// Round is the last that is known to be committed, and Rounds the most that the job may take.
	Round  int `json:"round"`
	Rounds int `json:"rounds"`
	// Leader is nil if no server that answered leads.
	Leader *string `json:"leader"`
	// Waiting says what holds up the job, or the cluster.
	Waiting  *string   `json:"waiting"`
	Replicas []Replica `json:"replicas"`
	Workers  []Worker  `json:"workers"`
}

// Replica is one server. One that did not answer has the role "unreachable", and no round.
type Replica struct {
	ID      string `json:"id"`
	Address string `json:"address"`
	Role    string `json:"role"`
	Round   *int   `json:"round"`
}

// Worker is one that is connected to the leader.
type Worker struct {
	ID     string `json:"id"`
	Shards []int  `json:"shards"`
}

// Status asks every server for its view. It fails only if none answers.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	views, alive, refusal := c.askAll(ctx)
	if len(views) == 0 && refusal != nil {
		return nil, refusal
	} else if len(views) == 0 {
		return nil, errors.New(strings.Replace(c.diagnose(alive), "a server: none", "no server", 1))
	}
	// A deposed leader may not know it yet, so the one with the latest term counts.
	var best, leader *wire.StatusResponse
	for _, view := range views {
		if view.GetRole() == "leader" && view.GetTerm() >= leader.GetTerm() {
			leader = view
		}
		if best == nil || view.GetRound() > best.GetRound() {
			best = view
		}
	}
	s, waiting := &Status{Replicas: []Replica{}, Workers: []Worker{}}, c.diagnose(alive)
	if leader != nil {
		best, s.Leader, waiting = leader, &leader.Id, leader.GetWaiting()
	}
	if waiting != "" {
		s.Waiting = &waiting
	}
	s.State, s.Round, s.Rounds = best.GetState(), int(best.GetRound()), int(best.GetRounds())
	for _, member := range best.GetMembership().GetMembers() {
		replica := Replica{ID: member.GetId(), Address: member.GetAddress(), Role: "unreachable"}
		if at := slices.IndexFunc(views, func(v *wire.StatusResponse) bool { return v.GetId() == member.GetId() }); at >= 0 {
			replica.Role, replica.Round = views[at].GetRole(), new(int(views[at].GetRound()))
		}
		s.Replicas = append(s.Replicas, replica)
	}
	for _, worker := range best.GetWorkers() {
		s.Workers = append(s.Workers, Worker{worker.GetId(), wire.Ints[int](worker.GetShards())})
	}
	slices.SortStableFunc(s.Workers, func(a, b Worker) int { return strings.Compare(a.ID, b.ID) })
	return s, nil
}

// askAll asks the known servers at once, and then any that it learns of from them.
func (c *Client) askAll(ctx context.Context) (views []*wire.StatusResponse, alive map[string]bool, refusal error) {
	type answer struct {
		view *wire.StatusResponse
		err  error
	}
	alive = map[string]bool{}
	for range 2 {
		var asking sync.WaitGroup
		answers := map[string]*answer{}
		for address, client := c.next(alive); client != nil; address, client = c.next(alive) {
			a := new(answer)
			alive[address], answers[address] = false, a
			asking.Go(func() {
				ctx, cancel := context.WithTimeout(ctx, patience)
				defer cancel()
				a.view, a.err = client.Status(ctx, new(wire.StatusRequest))
			})
		}
		asking.Wait()
		for address, a := range answers {
			if code := status.Code(a.err); code == codes.Unauthenticated || code == codes.PermissionDenied {
				refusal = plain(a.err)
			} else if a.err == nil {
				alive[address], views = true, append(views, a.view)
				c.learn(a.view.GetMembership())
			}
		}
	}
	_, refused := c.refusal()
	return views, alive, cmp.Or(refusal, refused)
}
