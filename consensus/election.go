package consensus

import (
	"slices"
	"time"

	"github.com/hashicorp/raft"
)

// reconfigure changes Raft's settings.
func (n *Node) reconfigure(change func(*raft.ReloadableConfig)) {
	n.reloading.Lock()
	defer n.reloading.Unlock()
	settings := n.raft.ReloadableConfig()
	change(&settings)
	if err := n.raft.ReloadConfig(settings); err != nil {
		n.cfg.Logger.Warn("Raft keeps its settings", "error", err)
	}
}

// campaign has a follower that has heard from no leader for a timeout stand for election now. Raft
// looks again when its timeout is shortened. If there is a leader, the pre-vote fails harmlessly.
func (n *Node) campaign() {
	n.reconfigure(func(c *raft.ReloadableConfig) { c.HeartbeatTimeout = n.cfg.ElectionTimeout + 1 })
	n.reconfigure(func(c *raft.ReloadableConfig) { c.HeartbeatTimeout = n.cfg.ElectionTimeout })
}

// watchLeader makes a follower notice silence on time. Raft looks only at random moments, one to two
// timeouts apart, and no vote passes until a majority has looked. Followers take turns, so that
// they do not split the vote. It also halts a node that has been removed.
func (n *Node) watchLeader() {
	timeout := n.cfg.ElectionTimeout
	timer := time.NewTimer(timeout)
	defer timer.Stop()
	for {
		select {
		case <-n.ctx.Done():
			return
		case <-timer.C:
		}
		if n.removed() {
			n.halt(ErrRemoved)
		}
		_, leader := n.raft.LeaderWithID()
		turn := slices.Index(slices.DeleteFunc(n.voters(), func(id string) bool { return id == string(leader) }), n.cfg.ID)
		wait := time.Until(n.raft.LastContact().Add(timeout + time.Duration(1+turn)*timeout/8))
		if wait <= 0 {
			if wait = timeout; leader != "" && n.raft.State() == raft.Follower {
				n.campaign()
			}
		}
		timer.Reset(wait)
	}
}
