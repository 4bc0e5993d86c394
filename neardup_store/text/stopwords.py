"""Words that say little about what a text is about. Any change is a new fingerprint version.

All languages apply to every text. Guessing the language could treat a copied paragraph one way in
its source and another way in the essay that holds it.
"""

from neardup_store.text.tokens import tokenise

# Words of one or two letters are stop words in every language, so they are not listed.
_BY_LANGUAGE = {
    "English": """
        about after all also and any are because been before being but can can't could did didn't
        does doesn't don't each even for from get had has have her here him his how i'll i'm into
        it's its just like made make many may might more most much must not now off one only other
        our out over said same shall she should some such than that that's the their them then there
        these they they're this those through too upon very was way were what when where which while
        who whom why will with won't would yet you you're your
    """,
    "German": """
        aber alle als auch auf aus bei bis das dass dem den denn der des die diese dieser doch durch
        ein eine einem einen einer eines für habe haben hatte ich ihm ihn ihr ihre ist kann mich mir
        mit nach nicht noch nur oder schon sein seine seinem seinen seiner sich sie sind über und
        uns vom von vor wenn werden wie wir wird wurde zum zur
    """,
    "French": """
        aux avait avec bien c'est c'était ces cette comme d'un d'une dans des donc elle elles est
        était été être ils les leur lui mais même nous ont par pas plus pour qu'elle qu'il quand que
        qui sans ses son sont sur tous tout une vous
    """,
    "Spanish": """
        como con cuando del desde ella entre era esta está este fue hay las los más muy para pero
        por porque sobre sus también todo una uno
    """,
    "Portuguese": "aos com dos ela ele foi isso nas não nos pela pelo são seu sua uma",
    "Italian": "alla anche che dei della delle gli nel nella non per più questo sono sua suo",
    "Dutch": "aan bij dat deze een heeft het hij maar met naar niet ook van voor wordt zij zijn",
    "Russian": """
        без был была были было быть вот все всё где даже для его если еще ещё или как когда который
        меня мне над него нет них она они оно под при себе себя так там тем того только уже чем что
        чтобы это этого этот
    """,
}

STOP_WORDS = frozenset(tokenise(" ".join(_BY_LANGUAGE.values())).words)
